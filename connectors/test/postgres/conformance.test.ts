import { startPostgres } from "penstock/testing/services";
import { describeConformance } from "penstock/testing/vitest";
import { beforeEach, vi } from "vitest";
import { useService } from "../../../services/test/use-service.js";
import { sampled, withoutExtraCertificates } from "../depth.js";

const postgres = useService(startPostgres);
beforeEach(() => void vi.stubEnv("POSTGRES_URL", postgres().connection));
withoutExtraCertificates();

await describeConformance(new URL("postgres.suite.ts", import.meta.url), sampled(30));
