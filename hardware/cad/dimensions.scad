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
port_angles = [0, 60, 120, 180, 240, 300, 90];  // the wheel's, by the firmware's port numbers
radiance_aperture = 7;
infrared_aperture = 8;

// Head: the pinhole is the origin and the head looks along +z.
tube_side = 32;
tube_length = stop_distance - 15;
plate_thickness = 4;
trunnion_z = stop_distance - 63;  // where the elevation axis crosses the beam, and the head balances
trunnion_x = tube_side / 2 + 8;
port_circle = 23;
wheel_teeth = 120;
wheel_motor_teeth = 40;
wheel_belt = 300;
wheel_face_z = stop_distance + 2;
turret_z = wheel_face_z + 10;  // the front of what stands on the wheel
sensor_box = [78, 58, 36];
head_board = [70, 50];
tube_screws_z = [18, 64];  // on its top and bottom, for the counterweight and the infrared head

// The infrared head looks through the wide port's window when the 12.5 mrad port is on the beam.
// With the shutter on the beam it faces the 12.5 mrad port's shim, outside the stop's hole.
infrared_circle = 29.3;
infrared_axis = [0, port_circle] + infrared_circle * [cos(150), sin(150)];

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
azimuth_pressed = [-189, -178];
elevation_pressed = [-120, -90];
wheel_pressed = [-35, -10];
// The first must keep the switch pressed. Homing tells the azimuth's two turns apart by both.
azimuth_stops = [-188, 209];

main_board = [125, 90];
coupon = [260, 500, 4];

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
filter_diameter = 12.7;
window_diameter = 25;
filter_thickness = 2;
achromat = [12.7, 4.5];     // diameter, and thickness at the edge
achromat_back_focus = 123;  // Set it to your lens's, within 0.5 mm; it may be 122.6 to 123.4.
infrared_lens = [12.7, 1.8];
infrared_back_focus = 49.6;  // at 1300 nm
nirscan = [62, 36, 58];      // Its window is taken to be in the middle of the 36 x 58 end.
