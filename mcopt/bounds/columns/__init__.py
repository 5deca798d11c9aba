"""The linear relaxation by column generation, with cuts that whole links must meet."""
