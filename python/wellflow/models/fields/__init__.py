"""Well fields, their boundaries and the images that stand for those."""
