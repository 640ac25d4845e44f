"""What a model costs on a device, and the forms that a bundle is exported in."""
