"""What all tables share: columns known by their fields, and nodes with their zones."""
