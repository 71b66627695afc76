function mpc = three_bus
% A small MATPOWER case: two polynomial costs, one piecewise, and a unit that is switched off.
mpc.version = '2';
mpc.baseMVA = 100;

% bus_i type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin
mpc.bus = [
	1	3	0	0	0	0	1	1	0	220	1	1.1	0.9;
	2	2	120.5	30	0	0	1	1	0	220	1	1.1	0.9;
	3	2	179.5	45	0	0	1	1	0	220	1	1.1	0.9;
];

% bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin
mpc.gen = [
	1	0	0	100	-100	1	100	1	250	50;
	2	0	0	80	-80	1	100	1	150	20;
	3	0	0	50	-50	1	100	1	100	0;
	3	0	0	20	-20	1	100	0	40	10;
];

% fbus tbus r x b rateA rateB rateC ratio angle status angmin angmax
mpc.branch = [
	1	2	0.01	0.08	0.1	250	250	250	0	0	1	-360	360;
	2	3	0.01	0.09	0.1	250	250	250	0	0	1	-360	360;
];

% model startup shutdown n, then coefficients from the highest power, or points
mpc.gencost = [
	2	0	0	3	0.02	14	200	0	0	0;
	2	0	0	3	0.04	12	100	0	0	0;
	1	0	0	3	0	0	60	900	100	2100;
	2	0	0	2	45	0	0	0	0	0;
];

mpc.gen_name = {'Steam'; 'Gas'; 'Hydro'; 'Diesel'};
