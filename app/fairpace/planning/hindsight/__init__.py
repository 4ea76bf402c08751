"""The hindsight bound and the baselines, and the objective that scores them all."""
