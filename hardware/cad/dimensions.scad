// Every dimension that two parts share, in mm and degrees. Measure the parts you bought
// against the last section before you print.

$fa = 8;
$fs = 0.8;
fit = 0.2;  // added to a bore that takes a bearing or a filter; tune it to your printer

// Optics. A port's half angle is its stop's radius over stop_distance.
stop_distance = 120;
pinhole_diameter = 0.4;
acceptance_mrad = [7.5, 12.5, 23];
wide_half_angle = 5;

// Head: the pinhole is the origin and the head looks along +z.
tube_side = 32;
tube_length = stop_distance - 15;
plate_thickness = 4;
trunnion_z = stop_distance - 50;  // where the elevation axis crosses the beam
trunnion_x = tube_side / 2 + 8;
port_circle = 23;
wheel_teeth = 120;
wheel_motor_teeth = 40;
wheel_belt = 300;

// Mount: each axis has two belt stages.
small_teeth = 16;
large_teeth = 80;
axis_belt = 200;
turntable_radius = 60;
upright_height = 135;  // from the turntable to the elevation axis
head_offset = 75;      // from the azimuth axis to the beam
white_elevation = -45;
white_diameter = 100;
white_thickness = 10;

// The angles between which each home switch is pressed: [end of overtravel, home].
azimuth_pressed = [-183, -178];
elevation_pressed = [-120, -90];
wheel_pressed = [-35, -10];

// Bought parts.
motor_side = 42.3;
motor_length = 23;
motor_screws = 31;
bearing_608 = [8, 22, 7];  // bore, diameter, width
bearing_625 = [5, 16, 5];
coupling_screw_circle = 24;
coupling_height = 13;
switch_body = [10, 20, 6.4];
switch_screws = 9.5;
switch_roller = [15, 8];  // the roller's centre at the trip point, from between the screws
roller_radius = 2.4;
filter_diameter = 12.5;
window_diameter = 25;
filter_thickness = 2;
