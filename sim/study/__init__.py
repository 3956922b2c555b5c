"""Paired Monte Carlo studies: scenarios × strategies × seeds, run, saved, ranked and reported."""
