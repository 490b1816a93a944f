package precond

var RandomDigraph = randomDigraph
