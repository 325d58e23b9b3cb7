"""One adapter for each model, so that the controller treats them all alike."""
