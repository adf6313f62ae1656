/**
 * The commands that ask or instruct a running server through its admin routes. Start at {@code
 * AdminCommand}.
 */
package org.masqroute.internal.cli.admin;
