"""What a fitting leaves behind: its journal, and the page and the table made from that."""
