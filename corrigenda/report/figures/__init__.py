"""Figures as strokes and labels. Data is rounded before it is drawn, so that every machine draws the same."""
