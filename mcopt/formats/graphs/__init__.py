"""Graphs with attributes: GML, GraphML, node-link JSON, topohub and networkx."""
