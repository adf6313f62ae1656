/**
 * The lists and maps of route files: globs, regular expressions and list files. Start with {@link
 * PatternList}, which {@link ListReader} builds.
 */
package org.masqroute.internal.config.pattern;
