package org.masqroute.internal.config.pattern;

/** What a list is used for, which decides how much harm a faulty item or an empty file can do. */
public enum ListUse {
  /** An allow list. A file with nothing in it is an error. */
  ALLOW,
  /** A deny list. An item that may fail to match is an error, because it would let mail through. */
  DENY,
  /** A field of a call table. Mail that it misses goes to the lines below, so both are errors. */
  TABLE_FIELD,
  /** A map, or a list of masqmail.conf. Both faults draw a warning. */
  OTHER
}
