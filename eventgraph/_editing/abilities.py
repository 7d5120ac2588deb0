"""What the editor said that it can do, when it started the server."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from lsprotocol import types as lsp

_FIRST_SYMBOL_KINDS = range(lsp.SymbolKind.File, lsp.SymbolKind.Array + 1)
_FIRST_ITEM_KINDS = range(lsp.CompletionItemKind.Text, lsp.CompletionItemKind.Reference + 1)
"""These are the kinds that an editor knows if it lists none."""


@dataclass(frozen=True)
class Abilities:
    declared: lsp.ClientCapabilities

    @property
    def watches_files(self) -> bool:
        return bool(self._get("workspace.did_change_watched_files.dynamic_registration"))

    @property
    def shows_markdown(self) -> bool:
        return lsp.MarkupKind.Markdown in (self._get("text_document.hover.content_format") or ())

    @property
    def nests_symbols(self) -> bool:
        return bool(self._get("text_document.document_symbol.hierarchical_document_symbol_support"))

    @property
    def takes_quick_fixes(self) -> bool:
        return self._get("text_document.code_action.code_action_literal_support") is not None

    @property
    def prefers_a_fix(self) -> bool:
        return bool(self._get("text_document.code_action.is_preferred_support"))

    @property
    def marks_a_parameter_in_each_form(self) -> bool:
        information = "text_document.signature_help.signature_information"
        return bool(self._get(f"{information}.active_parameter_support"))

    def symbol_kind(self, name: str) -> lsp.SymbolKind:
        """An editor that lists its kinds has to cope with any other too."""
        kind = lsp.SymbolKind[name]
        has_list = self._get("text_document.document_symbol.symbol_kind.value_set")
        return kind if has_list or kind in _FIRST_SYMBOL_KINDS else lsp.SymbolKind.Variable

    def item_kind(self, name: str) -> lsp.CompletionItemKind:
        kind = lsp.CompletionItemKind[name]
        has_list = self._get("text_document.completion.completion_item_kind.value_set")
        return kind if has_list or kind in _FIRST_ITEM_KINDS else lsp.CompletionItemKind.Variable

    def _get(self, path: str) -> Any:
        """Return None if the editor has left out any step of the path."""
        found: Any = self.declared
        for name in path.split("."):
            found = None if found is None else getattr(found, name)
        return found
