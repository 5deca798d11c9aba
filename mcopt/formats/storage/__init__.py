"""Files as bytes and text: reading, writing, encodings, JSON and XML."""
