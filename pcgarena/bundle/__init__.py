"""A trained model as data: its format, its runtime and the zoo. Nothing here knows a heart."""
