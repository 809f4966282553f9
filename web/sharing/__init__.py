"""A run as a GIF, a video, or one web page that replays it."""
