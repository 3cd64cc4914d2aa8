"""Workflows that were drawn in other tools: BPMN models and MS Project plans.

Each is read once, into the problem file's own syntax, so that a result does not need the file.
"""
