OPENQASM 3.0;
// qiskit-remote-routing layout version: 1
// initial_layout: [1, 2, 0]
// final_layout: [2, 1, 0]
// global_phase: 13.351768777756622 + t[1]/2
include "stdgates.inc";
input float[64] _t_0_;
input float[64] _t_1_;
qubit[3] q;
U(_t_0_, -pi/2, pi/2) q[1];
cx q[1], q[0];
U(pi/2, -pi/2, pi/2) q[1];
U(3*pi/4, -pi/2, 0) q[2];
cx q[1], q[2];
U(pi/2, -pi, -pi/2) q[1];
U(2*pi/3, 2.526112944919406, -2.526112944919406) q[2];
cx q[1], q[2];
U(pi/2, pi/2, pi/2) q[1];
cx q[1], q[0];
U(_t_1_, 0, 0) q[0];
U(pi/4, 0, pi/2) q[2];
