"""Layout and routing passes."""
