import { unpackedPackages } from "../debian-packages.js";

export const TO_INSTALL =
  "An S3 server needs Debian or Ubuntu, from whose packages Ceph is unpacked, or else Docker and the npm package testcontainers.";

export const unpackedCeph = (): Promise<string> =>
  unpackedPackages({ name: "Ceph", toInstall: TO_INSTALL, packages: () => ["radosgw", "ceph-mon", "ceph-osd"] });
