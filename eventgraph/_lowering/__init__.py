"""Rewrites the convenient forms of the language into fewer, plainer ones, before types are known.

Each pass is a file that opens with a before and after. What a pass makes up carries the span of
what the modeller wrote, so messages, traces and diagrams never show it.
"""
