"""Random small models, solved by the engine and settled by a dense scan that shares no code with it."""
