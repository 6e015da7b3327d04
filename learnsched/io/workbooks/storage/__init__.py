"""From the bytes of an xlsx or ods file to sheets of cells as their author sees them, and back."""
