// An antenna and its pattern in 3D, for the report and the live page. The data is that of report/scene.py.
"use strict";

class AntennaScene {
  static colours = { feed: 0xd55e00, load: 0x0072b2, held: 0x222222, chosen: 0xe69f00 };
  static shades = [0x440154, 0x3b528b, 0x21918c, 0x5ec962, 0xfde725].map((hex) => new THREE.Color(hex));

  // Null where the browser has no WebGL, which the box then says.
  static within(box, onPick) {
    try {
      return new AntennaScene(box, onPick);
    } catch {
      box.textContent = "This browser has no WebGL, so there is no 3D view.";
      return null;
    }
  }

  constructor(box, onPick = () => {}) {
    // The buffer is kept so that the view prints.
    this.renderer = new THREE.WebGLRenderer({ antialias: true, preserveDrawingBuffer: true });
    this.renderer.setClearColor(0xffffff);
    this.canvas = this.renderer.domElement;
    this.canvas.tabIndex = 0;
    this.canvas.setAttribute("role", "img");
    this.canvas.setAttribute("aria-label", "The antenna and its pattern. Arrow keys turn it, and + and - zoom.");
    this.readout = Object.assign(document.createElement("output"), { className: "readout" });
    this.labels = [..."xyz"].map((text) => Object.assign(document.createElement("span"), { textContent: text }));
    box.append(this.canvas, ...this.labels, this.readout);

    this.camera = new THREE.PerspectiveCamera(30, 1, 0.05, 50);
    this.camera.up.set(0, 0, 1);
    this.camera.position.set(2.4, -3.1, 2.1);
    this.camera.add(new THREE.DirectionalLight(0xffffff, 1.6));
    this.antenna = new THREE.Group();
    this.lobes = new THREE.Mesh(
      new THREE.BufferGeometry(),
      new THREE.MeshLambertMaterial({ vertexColors: true, transparent: true, opacity: 0.62, depthWrite: false }),
    );
    const axes = [[1.1, 0, 0], [0, 1.1, 0], [0, 0, 1.1]];
    this.tips = axes.map((tip) => new THREE.Vector3(...tip));
    this.scene = new THREE.Scene();
    this.scene.add(this.camera, new THREE.AmbientLight(0xffffff, 1.7), this.antenna, this.lobes);
    this.scene.add(this.lines(axes.map((tip) => [[0, 0, 0], tip]), 0xbbbbbb));
    this.ports = [];

    this.controls = new THREE.OrbitControls(this.camera, this.canvas);
    Object.assign(this.controls, { enablePan: false, minDistance: 0.6, maxDistance: 12, enableZoom: false });
    this.controls.addEventListener("change", () => this.redraw());
    // The wheel scrolls the page until the view is clicked.
    this.canvas.addEventListener("focus", () => (this.controls.enableZoom = true));
    this.canvas.addEventListener("blur", () => (this.controls.enableZoom = false));
    this.canvas.style.touchAction = "pan-y";
    this.canvas.addEventListener("keydown", (event) => this.turn(event));
    this.canvas.addEventListener("pointermove", (event) => event.buttons || this.read(event));
    this.canvas.addEventListener("pointerleave", () => (this.readout.textContent = ""));
    this.canvas.addEventListener("pointerdown", (event) => (this.pressed = event));
    this.canvas.addEventListener("pointerup", (event) => {
      const moved = Math.hypot(event.clientX - this.pressed?.clientX, event.clientY - this.pressed?.clientY);
      const port = moved < 5 && this.portAt(event);
      if (moved < 5) this.read(event);
      if (port && !port.is_feed) onPick(port.number);
    });
    new ResizeObserver(() => {
      if (!box.clientWidth) return;
      this.renderer.setPixelRatio(Math.min(devicePixelRatio, 2));
      this.renderer.setSize(box.clientWidth, box.clientHeight, false);
      this.camera.aspect = box.clientWidth / box.clientHeight;
      this.camera.zoom = Math.min(this.camera.aspect, 1);
      this.camera.updateProjectionMatrix();
      this.draw();
    }).observe(box);
  }

  lines(pairs, color) {
    const points = pairs.flat().map((point) => new THREE.Vector3(...point));
    return new THREE.LineSegments(new THREE.BufferGeometry().setFromPoints(points), new THREE.LineBasicMaterial({ color }));
  }

  copies(shape, color, items, place) {
    const mesh = new THREE.InstancedMesh(shape, new THREE.MeshLambertMaterial({ color }), items.length);
    items.forEach((item, index) => {
      const stand = new THREE.Object3D();
      place(stand, item);
      stand.updateMatrix();
      mesh.setMatrixAt(index, stand.matrix);
    });
    return mesh;
  }

  showAntenna({ wires, copper, slabs, ports }) {
    this.antenna.clear();
    [this.ports, this.roles] = [ports, null];
    const size = Math.min(0.024, 0.2 / Math.sqrt(ports.length + 1));
    this.antenna.add(this.copies(new THREE.CylinderGeometry(size / 4, size / 4, 1, 6), 0x555555, wires, (stand, ends) => {
      const [start, end] = ends.map((point) => new THREE.Vector3(...point));
      stand.position.copy(start).lerp(end, 0.5);
      stand.scale.y = start.distanceTo(end);
      stand.quaternion.setFromUnitVectors(new THREE.Vector3(0, 1, 0), end.sub(start).normalize());
    }));
    const glass = (color, opacity) =>
      new THREE.MeshLambertMaterial({ color, opacity, transparent: true, depthWrite: false, side: THREE.DoubleSide });
    for (const { z, rings } of copper) {
      const [rim, ...holes] = rings.map((ring) => new THREE.Shape(ring.map((point) => new THREE.Vector2(...point))));
      rim.holes = holes;
      this.antenna.add(new THREE.Mesh(new THREE.ShapeGeometry(rim), glass(0xb87333, 0.7)).translateZ(z));
    }
    for (const [low, high] of slabs) {
      const slab = new THREE.Mesh(new THREE.BoxGeometry(...high.map((end, axis) => end - low[axis])), glass(0x7fa06a, 0.2));
      slab.position.set(...high.map((end, axis) => (end + low[axis]) / 2));
      this.antenna.add(slab);
    }
    this.marks = this.copies(new THREE.SphereGeometry(size, 10, 8), 0xffffff, ports, (stand, port) => stand.position.set(...port.place));
    this.antenna.add(this.marks);
    this.showLoads({}, null);
  }

  // `loads` has, by port, a `description` and whether it `is_held`.
  showLoads(loads, chosen) {
    this.loads = loads;
    const roles = this.ports.map(({ number, is_feed }) =>
      is_feed ? "feed" : number === chosen ? "chosen" : loads[number]?.is_held ? "held" : "load");
    // A drag changes no colour, and without a graphics card a drawing takes as long as a design.
    if (roles.join() === this.roles) return;
    this.roles = roles.join();
    roles.forEach((role, index) => this.marks.setColorAt(index, new THREE.Color(AntennaScene.colours[role])));
    if (this.marks?.instanceColor) this.marks.instanceColor.needsUpdate = true;
    this.redraw();
  }

  // The radius runs over `range` dB, up to the peak.
  showPattern(sphere, range) {
    const { theta, phi, levels } = (this.sphere = sphere);
    const top = levels.reduce((most, level) => Math.max(most, level ?? -300), -300);
    const [places, colours, faces] = [[], [], []];
    levels.forEach((level, index) => {
      const [row, column] = [Math.floor(index / phi.length), index % phi.length];
      const [down, round] = [theta[row], phi[column]].map((degrees) => (degrees * Math.PI) / 180);
      const share = Math.max(1 + ((level ?? -Infinity) - top) / range, 0);
      places.push(share * Math.sin(down) * Math.cos(round), share * Math.sin(down) * Math.sin(round), share * Math.cos(down));
      const step = Math.min(Math.floor(4 * share), 3);
      colours.push(...AntennaScene.shades[step].clone().lerp(AntennaScene.shades[step + 1], 4 * share - step));
      const next = row * phi.length + ((column + 1) % phi.length);
      const corners = [index, index + phi.length, next, next, index + phi.length, next + phi.length];
      if (corners.every((corner) => levels[corner] != null)) faces.push(...corners);
    });
    this.lobes.geometry.dispose();
    const shape = (this.lobes.geometry = new THREE.BufferGeometry().setIndex(faces));
    shape.setAttribute("position", new THREE.BufferAttribute(new Float32Array(places), 3));
    shape.setAttribute("color", new THREE.BufferAttribute(new Float32Array(colours), 3));
    shape.computeVertexNormals();
    this.redraw();
  }

  // In pixels from the view's corner.
  onScreen(point) {
    const { x, y } = new THREE.Vector3(...point).project(this.camera);
    return [((x + 1) * this.canvas.clientWidth) / 2, ((1 - y) * this.canvas.clientHeight) / 2];
  }

  portAt({ offsetX, offsetY }) {
    let [nearest, least] = [null, 12];
    for (const port of this.ports) {
      const [x, y] = this.onScreen(port.place);
      const distance = Math.hypot(x - offsetX, y - offsetY);
      if (distance < least) [nearest, least] = [port, distance];
    }
    return nearest;
  }

  read(event) {
    const port = this.portAt(event);
    const ray = new THREE.Raycaster();
    const { clientWidth, clientHeight } = this.canvas;
    ray.setFromCamera(new THREE.Vector2((2 * event.offsetX) / clientWidth - 1, 1 - (2 * event.offsetY) / clientHeight), this.camera);
    const [hit] = port || !this.sphere || !this.lobes.visible ? [] : ray.intersectObject(this.lobes);
    let text = "";
    if (port) text = `Port ${port.number}: ${port.is_feed ? "feed" : (this.loads[port.number]?.description ?? "load")}`;
    if (hit) {
      const { theta, phi, levels, unit } = this.sphere;
      const away = (index) => new THREE.Vector3().fromBufferAttribute(this.lobes.geometry.attributes.position, index).distanceTo(hit.point);
      const [index] = [hit.face.a, hit.face.b, hit.face.c].sort((one, other) => away(one) - away(other));
      text = `θ ${theta[Math.floor(index / phi.length)]}°, φ ${phi[index % phi.length]}°: ${levels[index].toFixed(2)} ${unit}`;
    }
    this.readout.textContent = text;
  }

  turn(event) {
    const { position, up } = this.camera;
    const sideways = position.clone().cross(up).normalize();
    const height = position.angleTo(up);
    const move = {
      ArrowLeft: () => position.applyAxisAngle(up, 0.15),
      ArrowRight: () => position.applyAxisAngle(up, -0.15),
      ArrowDown: () => height > 0.2 && position.applyAxisAngle(sideways, 0.15),
      ArrowUp: () => height < 2.9 && position.applyAxisAngle(sideways, -0.15),
      "+": () => position.multiplyScalar(0.85),
      "-": () => position.multiplyScalar(1.15),
    }[event.key];
    if (!move) return;
    event.preventDefault();
    move();
    this.controls.update();
  }

  redraw() {
    this.waiting ||= requestAnimationFrame(() => this.draw());
  }

  draw() {
    this.waiting = 0;
    this.renderer.render(this.scene, this.camera);
    this.tips.forEach((tip, axis) => {
      const [x, y] = this.onScreen(tip);
      Object.assign(this.labels[axis].style, { left: `${(100 * x) / this.canvas.clientWidth}%`, top: `${(100 * y) / this.canvas.clientHeight}%` });
    });
  }
}
