"""Find the parameters and initial states whose equilibrium is nearest to what was seen."""
