"""The bundled models, shipped as `eventgraph.examples`."""
