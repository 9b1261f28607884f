"""The client's side of the link: its frames, messages, requests and refusals."""
