/**
 * The batch driver's two front ends: {@code sluice select} and the library's {@code Chooser}.
 * May use the app's {@code batch}, {@code evaluate}, {@code options} and {@code cli}, and {@code report}.
 */
package dev.sluice.app.select;
