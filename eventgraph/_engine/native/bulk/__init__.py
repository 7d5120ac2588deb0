"""Many short replications in one call of machine code, which gives only their endings and outputs.

It is a second module, which calls the model's own. Whatever is out of the ordinary, such as a
failure or a long run, is *declined*, and that replication is then run in the usual way.
"""
