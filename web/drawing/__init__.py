"""From a model's columns and declarations to the pictures and curves that are shown of it."""
