"""Lower bounds and reduced-cost fixing. `docs/bounds.md` says why they hold."""
