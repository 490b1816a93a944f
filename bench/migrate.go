package bench

import (
	"slices"
	"strings"
)

// Formats 1 and 2 have these words in a run's Settings. The first says that no test, level or residual was named.
const defaultLevelWord, certifyWord, certifyMeaning = "DefaultLevel", "Newton.Certify", "Newton.Residual=complementarity"

func leavesLevelOpen(word string) bool {
	return word == defaultLevelWord || strings.HasPrefix(word, matrixLevelWord)
}

// essence is what a run's Settings say in any format, apart from whether its level was named.
func essence(settings string) string {
	words := slices.DeleteFunc(strings.Fields(settings), func(word string) bool { return word == detailMark || leavesLevelOpen(word) })
	if k := slices.Index(words, certifyWord); k >= 0 {
		words[k] = certifyMeaning
	}
	slices.Sort(words)
	return strings.Join(slices.Compact(words), " ")
}

// made reports whether a row of the job's name has the job's settings, or their outline.
func (j job) made(row Run, outlined bool) bool {
	own := j.Settings
	if outlined {
		own = outlineOf(own)
	}
	if essence(own) != essence(row.Settings) {
		return false
	}
	// Only on an SDP does it matter whether the level was named.
	if !j.semidefinite || j.matrixLevel == 0 {
		return true
	}
	open := slices.ContainsFunc(strings.Fields(row.Settings), leavesLevelOpen)
	if outlined && !open { // format 1 does not say whether it was the test or the level that was named
		return j.settings.Test != nil || j.settings.Inexactness != 0
	}
	return open == (j.settings.Inexactness == 0)
}

// migrate brings the Settings of earlier rows up to date as far as the file allows, and labels all rows. Where a sweep
// has added to a curve, it has found that the earlier rows belong to its grid, so they take its wording and its details.
func (r *results) migrate() {
	curve := func(run Run, settings string) Run {
		return Run{
			Method: run.Method, System: run.System, Preconditioner: run.Preconditioner, Test: run.Test,
			Variant: run.unlabelled().Variant, Settings: essence(settings),
		}
	}
	latest, latestByOutline, present := map[Run]string{}, map[Run]string{}, map[Run]bool{}
	for k, row := range r.rows {
		if present[row.Run] = true; !r.outlined[k] {
			latestByOutline[curve(row.Run, outlineOf(row.Settings))] = row.Settings
		}
		if !row.Outdated {
			latest[curve(row.Run, row.Settings)] = row.Settings
		}
	}
	runs := make([]*Run, len(r.rows))
	for k := range r.rows {
		runs[k] = &r.rows[k].Run
		from, updated := latest, *runs[k]
		if r.outlined[k] {
			from = latestByOutline
		}
		settings, found := from[curve(updated, updated.Settings)]
		// Files that were joined by hand may hold both runs.
		if updated.Settings = settings; found && (updated == *runs[k] || !present[updated]) {
			*runs[k], r.outlined[k], present[updated] = updated, false, true
		}
	}
	label(runs)
}
