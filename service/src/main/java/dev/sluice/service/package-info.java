/**
 * The roles of a service, and how one process starts and stops them.
 * May use every module but {@code app} and {@code bench}.
 */
package dev.sluice.service;
