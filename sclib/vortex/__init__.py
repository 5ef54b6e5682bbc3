"""The self-consistent Bogoliubov-de Gennes vortex."""
