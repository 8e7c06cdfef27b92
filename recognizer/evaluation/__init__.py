"""How well models do: metrics, cross-validation, search over settings, reports and plots."""
