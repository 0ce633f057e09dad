"""A logger's faults that the record alone cannot settle, judged by the fitted model.

Early in a test, as the pump stops, or among sparse readings, the water moves as fast as a logger
that slips. The residuals of a fit do not, so the slip stands out in them as a step. Likewise a dry
sensor's readings may pass for a steady state, until the others are fitted without them. A fault is
corrected only if the model then fits what is left.
"""
