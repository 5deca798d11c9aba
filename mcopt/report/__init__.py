"""Tables, plots, failure impact and the HTML page."""
