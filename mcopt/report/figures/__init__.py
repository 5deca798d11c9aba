"""Maps and charts drawn with matplotlib, and the layout that the web page shares."""
