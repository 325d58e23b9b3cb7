"""The network model, as the controller and the searches see it."""
