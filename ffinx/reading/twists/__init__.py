"""Problems given by a twist."""
