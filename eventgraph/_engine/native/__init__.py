"""The engine that compiles a model to machine code with LLVM.

Machine code only has to notice that a run fails. The interpreter then repeats that one instant and
says why; it also computes the outputs. So both engines give the same messages by construction.
"""
