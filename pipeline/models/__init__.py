"""Runs the models in sql/: each is one `select` that names its inputs. docs/models.md describes them."""
