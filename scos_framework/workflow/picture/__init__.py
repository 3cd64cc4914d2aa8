"""A picture of a workflow as scos understood it, as data, as SVG and as Mermaid.

It is read off the formula for a total, so it shows what is computed, and not what was typed.
"""
