"""The uniform state: k sums, free energy, gap equation and Tc."""
