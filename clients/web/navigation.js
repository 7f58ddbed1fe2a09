// Turns gestures into moves of the camera. How far a move goes depends on what it meets, which the daemon is asked for.
/** @import { Camera } from "./camera.js" */
/** @import { Vector } from "./vectors.js" */
/** @import { Place } from "./job_events.js" */
import * as moves from "./camera.js";
import { add, cross, subtract, unit } from "./vectors.js";

// In metres, and in metres a second.
const EYE_HEIGHT = 1.6;
const HIGHEST_STEP = 0.5;
const WALKING_SPEED = 1.5;
const STRIDE = 3; // that a doubling zoom walks
const NEAR = 0.75; // closer than this to a surface, the camera slows no further, and so passes through it

const UP = [0, 1, 0];

/**
 * @typedef {"orbit" | "fly" | "walk"} Mode
 * @typedef {object} Rig
 * @property {() => Camera | undefined} camera
 * @property {() => Camera | undefined} home the daemon's choice, which tells how large the scene is
 * @property {(camera: Camera) => void} place
 * @property {(from: Vector, through: Vector) => Promise<{position: Vector, normal: Vector} | null>} cast
 */

export class Navigation {
    #mode;
    #rig;
    /** @type {{factor: number, place: number[]} | undefined} the zoom that waits for its ray */
    #zoom;
    /** @type {{camera: Camera, place: number[], point: Vector} | undefined} what the last zoom went towards */
    #aim;
    #isFindingFloor = false;

    /**
     * @param {Mode} mode
     * @param {Rig} rig
     */
    constructor(mode, rig) {
        this.#mode = mode;
        this.#rig = rig;
    }

    get mode() {
        return this.#mode;
    }

    /** @param {Mode} mode */
    async setMode(mode) {
        this.#mode = mode;
        if (mode !== "orbit") this.#move(moves.inPerspective);
        if (mode !== "walk") return this.settle();
        this.#move((camera) => this.#facingLevel(camera));
        await this.#stand(0);
    }

    /**
     * @param {number[]} drag
     * @param {boolean} pans
     */
    drag(drag, pans) {
        if (pans && this.#mode === "walk") return this.travel([-STRIDE * drag[0], 0, STRIDE * drag[1]]);
        this.#move((camera) => (pans ? moves.pan : this.#mode === "orbit" ? moves.orbit : moves.lookAround)(camera, drag));
    }

    /**
     * Goes towards what is at a place in the picture. Zooms that come while its ray is out are added up.
     * @param {number} factor above 1 moves closer
     * @param {number[]} place
     */
    async zoom(factor, place) {
        if (this.#mode === "walk") return this.travel([0, 0, (STRIDE / WALKING_SPEED) * Math.log2(factor)]);
        const isWaiting = Boolean(this.#zoom);
        this.#zoom = { factor: factor * (this.#zoom?.factor ?? 1), place };
        if (isWaiting) return;
        const point = this.#aimedAt(place) ?? (await this.#seenAt(place))?.position;
        ({ factor, place } = this.#zoom);
        this.#zoom = undefined;
        const camera = this.#move((before) => this.#zoomed(before, factor, place, point));
        this.#aim = camera && point && moves.depthOf(camera, point) > 0 ? { camera, place, point } : undefined;
    }

    /** @param {number[]} seconds spent going right, up and forwards */
    async travel([right, up, forward]) {
        this.#move((camera) => {
            const walks = this.#mode === "walk";
            const ahead = walks ? moves.headingOf(camera) : moves.axesOf(camera).forward;
            const aside = walks ? cross(ahead, UP) : moves.axesOf(camera).right;
            const way = add(add(add([0, 0, 0], aside, right), ahead, forward), UP, walks ? 0 : up);
            const speed = walks ? WALKING_SPEED : Math.max(moves.distanceOf(camera) / 2, 2 * this.#near());
            return moves.shifted(moves.inPerspective(camera), way, speed);
        });
        if (this.#mode === "walk") await this.#stand(EYE_HEIGHT - HIGHEST_STEP);
    }

    /** After a journey: stands on the floor, or puts the target on the surface ahead, so that it is never out of sight. */
    async settle() {
        if (this.#mode === "walk") return this.#stand(EYE_HEIGHT - HIGHEST_STEP, true);
        const before = this.#rig.camera();
        const point = (await this.#seenAt([0, 0]))?.position;
        if (point && before === this.#rig.camera())
            this.#move((camera) => moves.withDepth(camera, moves.depthOf(camera, point)));
    }

    /**
     * Turns to what is at a place in the picture, and comes closer. A walker goes to it.
     * @param {number[]} place
     */
    async focus(place) {
        const seen = await this.#seenAt(place);
        if (!seen) return;
        if (this.#mode !== "walk") return void this.#move((camera) => moves.focus(camera, seen.position));
        const isFloor = seen.normal[1] > 0.7;
        const spot = add(seen.position, isFloor ? UP : seen.normal, isFloor ? EYE_HEIGHT : NEAR);
        this.#move((camera) => moves.shifted(camera, subtract(spot, camera.position)));
        await this.#stand(0, true);
    }

    /**
     * Frames a ball, from before whatever would hide it.
     * @param {Place} ball
     */
    async frame({ position, radius }) {
        const camera = this.#move((before) => moves.frame(before, position, Math.max(radius, this.#near() / 4)));
        if (!camera) return;
        const back = unit(subtract(camera.position, position));
        const wall = await this.#rig.cast(add(position, back, radius), camera.position);
        const room = wall ? 0.9 * Math.hypot(...subtract(wall.position, position)) : Infinity;
        if (room < moves.distanceOf(camera) && camera === this.#rig.camera())
            this.#rig.place({ ...camera, position: add(position, back, room) });
    }

    /** @param {(camera: Camera) => Camera} moved */
    #move(moved) {
        const camera = this.#rig.camera();
        if (camera) this.#rig.place(moved(camera));
        return this.#rig.camera();
    }

    /** A scene that is as small as a toy has a smaller NEAR. */
    #near() {
        const home = this.#rig.home();
        return Math.min(NEAR, home ? moves.distanceOf(home) / 4 : NEAR);
    }

    /** @param {number[]} place */
    async #seenAt(place) {
        const camera = this.#rig.camera();
        return camera && this.#rig.cast(moves.pointAt(camera, place, 0), moves.pointAt(camera, place, 1));
    }

    /** @param {number[]} place */
    #aimedAt(place) {
        const aim = this.#aim;
        return aim?.camera === this.#rig.camera() && `${aim?.place}` === `${place}` ? aim?.point : undefined;
    }

    /**
     * The target takes the depth of the point. Towards the sky it is carried along, so the camera never stalls at it.
     * @param {Camera} camera
     * @param {number} factor
     * @param {number[]} place
     * @param {Vector | undefined} point
     */
    #zoomed(camera, factor, place, point) {
        const depth = point ? moves.depthOf(camera, point) : moves.distanceOf(camera);
        if (camera.orthographic_height) return moves.withDepth(moves.magnify(camera, place, factor), depth);
        const step = Math.max(depth, this.#near()) * (1 - 1 / factor);
        const left = point || step < 0 ? depth - step : depth;
        return moves.withDepth(moves.advance(camera, place, step), Math.max(left, this.#near()));
    }

    /** @param {Camera} camera */
    #facingLevel(camera) {
        return { ...camera, target: add(camera.position, moves.headingOf(camera), moves.distanceOf(camera)), up: UP };
    }

    /**
     * Puts the eye at its height over the floor. Without a floor it keeps the height that it has.
     * @param {number} below how far under the eye the search starts; what is higher is walked through
     * @param {boolean} isLast whether to search even if a search is out
     */
    async #stand(below, isLast = false) {
        const from = this.#rig.camera()?.position;
        if (!from || (this.#isFindingFloor && !isLast)) return;
        this.#isFindingFloor = true;
        const floor = await this.#rig.cast(add(from, UP, -below), add(from, UP, -below - 1));
        this.#isFindingFloor = false;
        if (floor && this.#mode === "walk")
            this.#move((camera) => moves.shifted(camera, UP, floor.position[1] + EYE_HEIGHT - camera.position[1]));
    }
}
