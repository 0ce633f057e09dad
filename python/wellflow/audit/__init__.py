"""Audits of old printouts."""
