"""Figures as data: metrics, cross-validation, tuning. `reports` puts them into words."""
