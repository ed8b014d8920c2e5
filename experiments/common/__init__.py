"""What every floor shares: errors, messages, options and progress."""
