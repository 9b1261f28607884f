"""What every layer needs: errors, files, text, ports and plugins."""
