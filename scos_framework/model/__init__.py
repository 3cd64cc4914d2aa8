"""A problem as arrays, and the evaluation of plans. No files and no search.

`Model` is what the rest of scos holds. Its work is shared out by job:

| Module | Question that it answers |
|---|---|
| `encoding` | What does each gene of a plan decide? |
| `layout` | Where are a plan's figures looked up? |
| `formulas` | How does each quantity follow from those figures? |
| `evaluation` | What are the values of these plans? |
| `chance` | What is the true expectation, where a formula would only be near it? |
| `guarantees` | How far can formulas and values be trusted, and how slow are they? |
"""
