"""The three models of the ABM frameworks comparison, each written in three ways."""
