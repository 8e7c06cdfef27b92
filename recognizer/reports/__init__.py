"""Figures as sentences, terminal tables, pages, plots and spreadsheets."""
