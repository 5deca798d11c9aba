"""Branch and cut over listed trees, for networks on which a few requests share each link."""
