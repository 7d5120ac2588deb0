"""From text to a tree with source spans. Lark's own objects never leave this package."""
