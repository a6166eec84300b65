// The port wheel, whose rim is its own pulley and cam, and the plate that carries it.
include <common.scad>

part = "view";  // [view, wheel, wheel_plate]

rim = pitch_radius(wheel_teeth) - 0.254;  // a GT2 belt's cords ride this far above the teeth
flange = rim + 1.5;
face = 12;
plate_top = tube_length + plate_thickness;
wheel_z = stop_distance + filter_thickness - face;
wide_stop = 2 * stop_distance * tan(wide_half_angle);
motor_distance = centre_distance(wheel_belt, wheel_teeth, wheel_motor_teeth);

assert(wheel_teeth == 3 * wheel_motor_teeth, "the firmware expects 3:1");
assert(wide_stop < window_diameter - 2, "the window has no seat");
assert(port_circle + window_diameter / 2 < rim - 2, "the window cuts into the teeth");
assert(wheel_z > plate_top, "the wheel rubs on its plate");
echo(stop_diameters = acceptance_mrad * 2 * stop_distance / 1000, wide_stop = wide_stop);

// Port 0 is on the beam at wheel angle 0; turning anticlockwise, seen from the front, brings the next.
module at_port(index) rotate(270 - 60 * index) translate([port_circle, 0]) children();

module wheel() difference() {
    union() {
        slab(0, 4) cam(flange, -wheel_pressed[1], -wheel_pressed[0]);
        slab(4, face - 1.5) difference() {
            circle(rim, $fa = 3);
            for (tooth = [1:wheel_teeth]) rotate(tooth * 360 / wheel_teeth)
                translate([rim - 0.2, 0]) circle(d = 1.25, $fn = 8);
        }
        translate([0, 0, face - 1.5]) cylinder(h = 1.5, r1 = rim, r2 = flange, $fa = 3);
    }
    rod(bearing_625[1] - 2, -1, face + 1);
    rod(bearing_625[1] + fit, -1, bearing_625[2]);
    rod(bearing_625[1] + fit, face - bearing_625[2], face + 1);
    for (index = [1:3]) at_port(index) {  // a drilled shim lies under each filter
        rod(filter_diameter - 3, -1, face);
        rod(filter_diameter + fit, face - filter_thickness, face + 1);
    }
    at_port(4) {
        rod(wide_stop, -1, face);
        rod(window_diameter + fit, face - filter_thickness, face + 1);
    }
    at_port(5) rod(wide_stop + 1, -1, face + 1);
}

module at_wheel() translate([0, port_circle]) children();
module at_wheel_motor() at_wheel() translate([0, -motor_distance]) rotate(90) children();

module wheel_plate() difference() {
    slab(0, plate_thickness) hull() {
        at_wheel() circle(flange + 2);
        at_wheel() at_switch(flange) rounded([12, 26]);
        at_wheel_motor() rounded([motor_side + 4, motor_side]);
    }
    slab(-1, plate_thickness + 1) {
        circle(d = wide_stop + 1);
        at_wheel() circle(d = 5);
        at_wheel() at_switch(flange) switch_holes() rotate(90) slot(2.2, 4);
        at_wheel_motor() motor_slots(29);
    }
    corners([1, 1] * (tube_side - 8)) {
        rod(m3, -1, plate_thickness);
        translate([0, 0, plate_thickness - 1.8]) cylinder(h = 1.81, d1 = m3, d2 = 7);
    }
}

// In the head's frame.
module wheel_assembly(angle = 60) {
    color("slategray") translate([0, 0, tube_length]) wheel_plate();
    at_wheel() translate([0, 0, wheel_z]) {
        rotate(angle) {
            color("steelblue") wheel();
            color("goldenrod") for (index = [1:3]) at_port(index) slab(face - 2, face - 1.8) difference() {
                circle(d = filter_diameter);
                circle(acceptance_mrad[index - 1] * stop_distance / 1000, $fn = 20);
            }
            color("tan") at_port(5) rod(window_diameter, face, face + 0.5);
        }
        color("silver") rod(9, face, face + 2.5);
        rotate(90) belt(wheel_teeth, wheel_motor_teeth, motor_distance, 4.3);
    }
    at_wheel() at_switch(flange) translate([0, 0, plate_top]) switch();
    at_wheel_motor() {
        translate([0, 0, tube_length - motor_length]) motor();
        pulley(wheel_motor_teeth, wheel_z + 4.3);
    }
}

if (part == "view") wheel_assembly();
if (part == "wheel") wheel();
if (part == "wheel_plate") wheel_plate();
