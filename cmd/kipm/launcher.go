package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
)

// join is nil unless the command is built with -tags mpi.
var join func() (world, error)

// rankVariables are where MPI launchers put a process's rank: Hydra and srun
// with PMI, Hydra with -pmi-port, anything on PMIx, Open MPI, MVAPICH, and Cray's two.
var rankVariables = []string{"PMI_RANK", "PMI_ID", "PMIX_RANK", "OMPI_COMM_WORLD_RANK", "MV2_COMM_WORLD_RANK", "PALS_RANKID", "ALPS_APP_PE"}

// sizeVariables are where some of them put the number of ranks. With -pmi-port, Hydra gives only the number on this node.
var sizeVariables = []string{"PMI_SIZE", "MPI_LOCALNRANKS", "OMPI_COMM_WORLD_SIZE"}

// launchedAsRank reports whether this process is to join a job. KIPM_MPI overrules the launcher's variables.
func launchedAsRank() bool {
	if choice, err := strconv.ParseBool(os.Getenv("KIPM_MPI")); err == nil {
		return choice
	}
	// Without MPI, only a further rank shows that the user expects a distributed solve.
	return severalRanks() || join != nil && anyAtLeast(rankVariables, 0)
}

// severalRanks reports whether a launcher says that it started more than one process.
func severalRanks() bool { return anyAtLeast(rankVariables, 1) || anyAtLeast(sizeVariables, 2) }

// isSolve finds the subcommand as cobra will, since flags may come before it.
func isSolve(args []string) bool {
	cmd, _, err := rootCommand().Find(args)
	return err == nil && cmd.Name() == "solve"
}

func anyAtLeast(variables []string, least int) bool {
	return slices.ContainsFunc(variables, func(name string) bool {
		value, err := strconv.Atoi(os.Getenv(name))
		return err == nil && value >= least
	})
}

// launch runs the command alone, or as one rank of kipm solve.
func launch(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	if !launchedAsRank() || !isSolve(args) {
		return execute(ctx, args, stdout, stderr)
	}
	if join == nil {
		return complain(stderr, errors.New("this is one of several MPI ranks, but kipm was built without -tags mpi; KIPM_MPI=0 runs them independently"))
	}
	w, err := join()
	if err != nil {
		return complain(stderr, err)
	}
	if w.Size() == 1 && severalRanks() {
		fmt.Fprintln(stderr, "kipm: warning: the launcher started several ranks, but MPI sees only this one, so each solves the whole model alone; use the launcher of the MPI library that kipm was built with")
	}
	return executeRank(ctx, w, args, stdout, stderr)
}
