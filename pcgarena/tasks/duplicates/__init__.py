"""Finding recordings that are the same sound."""
