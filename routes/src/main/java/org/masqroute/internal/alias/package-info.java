/**
 * The alias file, in the format of aliases(5). {@link org.masqroute.internal.alias.AliasReader}
 * reads it, and {@link org.masqroute.internal.alias.Aliases} says where a local name leads. Start
 * with the latter. Nothing here delivers mail.
 */
package org.masqroute.internal.alias;
