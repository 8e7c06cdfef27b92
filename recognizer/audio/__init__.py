"""Sound as samples: decode, resample, find speech, augment, synthesize and capture."""
