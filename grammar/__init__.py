"""The grammar of the .eg language, shipped as `eventgraph.grammar`."""
