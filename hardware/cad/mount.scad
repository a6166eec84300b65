// The mount: one two-stage belt drive, used lying down for azimuth and upright for elevation.
// A drive's output shaft is the z axis; its belts run below z = 0 and its motor stands above.
// In the whole mount, +x points to the equator and azimuth grows clockwise, seen from above.
include <common.scad>

part = "view";  // [view, base, upright, idler_block, belt_cover, turntable, stop_ring, elevation_cam, white_tray]

stage = centre_distance(axis_belt, large_teeth, small_teeth);
plate = 6;
boss_top = 26;
half_width = 36;
tail = 2 * stage + 27;
cover_depth = 52;  // with room for an AS5600 under the output shaft
turntable_z = boss_top + 1 + coupling_height;
elevation_cam_radius = 28;
upright_y = -10;  // of the upright's belt side
foot_screws = [[-28, 8], [28, 8], [-28, 20], [28, 20]];
tray_screws = [[58, -14], [70, -14]];

// The azimuth's hard stop. It must allow more than a turn, which a fixed pin can't. So a
// peg under the turntable pushes a loose ring, whose dog travels between two blocks on the base.
dog_angle = 24;  // the width of the dog, and of the peg
ring_travel = azimuth_stops[1] - azimuth_stops[0] + 2 * dog_angle - 360;
peg_angle = 180 + (azimuth_stops[0] + azimuth_stops[1]) / 2;
boss_radius = bearing_608[1] / 2 + 5;
stop_radii = [boss_radius + 5, boss_radius + 15];

function axis_height() = turntable_z + plate + upright_height;
white_x = (axis_height() - plate - 4 - white_thickness) / tan(-white_elevation);

assert(pow(large_teeth / small_teeth, 2) == 25, "the firmware expects 25:1");
assert(upright_height >= tail + plate, "the belt cover hits the upright's foot");

module outline() translate([(half_width - tail) / 2, 0]) rounded([half_width + tail, 2 * half_width]);
module cover_screws() for (x = [half_width - 5, 5 - tail], y = [-1, 1])
    translate([x, y * (half_width - 5)]) children();
module idler_screws() for (y = [-1, 1]) translate([0, y * 16]) children();

module bearing_pair(bearing, height) {
    rod(bearing[1] - 3, -1, height + 1);
    rod(bearing[1] + fit, -1, bearing[2]);
    rod(bearing[1] + fit, height - bearing[2], height + 1);
}

// Children are added to the plate before its holes are cut.
module drive_plate(cam_radius, switch_z) difference() {
    union() {
        slab(0, plate) {
            outline();
            hull() {
                square([2 * half_width - 8, 44], center = true);
                at_switch(cam_radius) rounded([12, 24], 2);
            }
        }
        rod(2 * boss_radius, 0, boss_top);
        at_switch(cam_radius) slab(0, switch_z) rounded([10, 20], 2);
        children();
    }
    bearing_pair(bearing_608, boss_top);
    at_switch(cam_radius) switch_holes() rod(1.7, switch_z - 10, switch_z + 1);
    slab(-1, plate + 1) {
        translate([-stage, 0]) {
            slot(10, 4);
            idler_screws() slot(m3, 4);
        }
        translate([-2 * stage, 0]) motor_slots(23);
        cover_screws() circle(d = m3);
    }
}

module base() difference() {
    drive_plate(turntable_radius, turntable_z) {
        slab(0, plate) translate([50, 0]) rounded([56, 44]);
        reach = (ring_travel + dog_angle) / 2;
        for (side = [-1, 1]) slab(0, plate + 14)
            sector(stop_radii[0], stop_radii[1], side * reach, side * (reach + 30));
    }
    for (screw = tray_screws) translate(screw) rod(m3, -1, plate + 1);
}

module upright() difference() {
    drive_plate(elevation_cam_radius, boss_top + 1) translate([-upright_height, 0]) {
        translate([0, -half_width]) cube([upright_height - tail + 5, 2 * half_width, plate]);
        translate([0, -half_width]) cube([plate, 2 * half_width, 36]);
        for (y = [-24.5, 22]) hull() {  // gussets, either side of the motor
            translate([0, y]) cube([plate, 2.5, 36]);
            translate([0, y]) cube([60, 2.5, plate]);
        }
    }
    for (screw = foot_screws) translate([-upright_height, screw.x, screw.y - upright_y])
        rotate([0, 90, 0]) rod(m3, -1, plate + 1);
}

module idler_block() difference() {
    height = boss_top - plate;
    slab(0, height) rounded([22, 40]);
    bearing_pair(bearing_625, height);
    idler_screws() rod(pilot, -1, 14);
}

// Under the azimuth drive this is also the foot: it takes a 1/4 inch tripod screw or four M5.
module belt_cover() difference() {
    slab(-cover_depth, 0) outline();
    slab(5 - cover_depth, 1) difference() {
        offset(-3) outline();
        cover_screws() circle(d = 10);
    }
    cover_screws() rod(pilot, -12, 1);
    translate([-tail, 0, 9 - cover_depth]) rotate([0, 90, 0]) rod(6, -1, 5);  // its cable
    slab(-cover_depth - 1, 0) translate([-20, 0]) {
        circle(d = 6.6);
        corners([70, 50]) circle(d = 5.4);
    }
}

module turntable() {
    slab(0, plate) difference() {
        cam(turntable_radius, azimuth_pressed[0], azimuth_pressed[1]);
        coupling_screws() circle(d = pilot);
        for (screw = foot_screws) translate(screw) circle(d = pilot);
    }
    slab(boss_top + 3 - turntable_z, 1) rotate(peg_angle)
        sector(stop_radii[0], stop_radii[1], -dog_angle / 2, dog_angle / 2);
}

module stop_ring() {
    slab(plate, boss_top) difference() {
        circle(stop_radii[0] - 0.8);
        circle(boss_radius + 0.4);
    }
    slab(plate, turntable_z - 2) sector(boss_radius + 2, stop_radii[1], -dog_angle / 2, dog_angle / 2);
}

module elevation_cam() difference() {
    slab(0, 7) cam(elevation_cam_radius, elevation_pressed[0], elevation_pressed[1]);
    rod(bearing_608[0] + fit, -1, 8);
    translate([0, 0, 3.5]) rotate([-90, 0, 0]) {  // a set screw, opposite the lobe
        rod(pilot, 0, 40);
        rod(4.5, 12, 40);
    }
}

module white_tray() difference() {
    union() {
        slab(0, 4) hull() {
            for (screw = tray_screws) translate(screw) circle(5);
            translate([white_x, head_offset]) circle(d = 50);
        }
        translate([white_x, head_offset]) rod(white_diameter + 5, 0, 8);
    }
    translate([white_x, head_offset]) rod(white_diameter + 1, 4, 9);
    for (screw = tray_screws) translate(screw) rod(m3, -1, 5);
    at_switch(turntable_radius) slab(-1, 5) rounded([13, 23], 2);
}

module drive_parts(cam_radius, switch_z, covered) {
    translate([-2 * stage, 0, plate]) motor();
    color("steelblue") translate([-stage, 0, plate]) idler_block();
    at_switch(cam_radius) translate([0, 0, switch_z]) switch();
    if (covered) color("darkgray") belt_cover();
    else {
        pulley(large_teeth, -29);
        belt(large_teeth, small_teeth, stage, -29);
        color("silver") rod(8, -38, 0);
        translate([-stage, 0]) {
            pulley(small_teeth, -29);
            pulley(large_teeth, -9);
            belt(large_teeth, small_teeth, stage, -9);
            color("silver") rod(5, -38, 0);
        }
        translate([-2 * stage, 0]) pulley(small_teeth, -9);
    }
}

module coupling(top) color("silver") {
    rod(8, 0, top);
    rod(16, top - coupling_height, top);
    rod(32, top - 3, top);
}

module fixed_parts(covered = true, tray = true) {
    color("slategray") base();
    drive_parts(turntable_radius, turntable_z, covered);
    coupling(turntable_z);
    color("orange") stop_ring();
    if (tray) translate([0, 0, plate]) {
        color("steelblue") white_tray();
        color("tan") translate([white_x, head_offset]) rod(white_diameter, 4, 4 + white_thickness);
    }
}

module at_upright() translate([0, upright_y, axis_height()]) rotate([-90, -90, 0]) children();

module turning_parts(elevation = 0, covered = true) {
    color("steelblue") translate([0, 0, turntable_z]) turntable();
    at_upright() {
        color("slategray") upright();
        drive_parts(elevation_cam_radius, boss_top + 1, covered);
        coupling(head_offset - trunnion_x - upright_y - 0.01);
        color("orange") translate([0, 0, boss_top + 1]) rotate(-elevation) elevation_cam();
    }
}

if (part == "view") {
    fixed_parts(covered = false, tray = false);
    turning_parts(covered = false);
}
if (part == "base") base();
if (part == "upright") upright();
if (part == "idler_block") idler_block();
if (part == "belt_cover") translate([0, 0, cover_depth]) belt_cover();
if (part == "turntable") face_down() turntable();
if (part == "stop_ring") stop_ring();
if (part == "elevation_cam") elevation_cam();
if (part == "white_tray") white_tray();
