import type { QuickReader } from "../quick/input.js";
import type { QuickPrinter } from "../quick/output.js";
import { Specializer } from "../quick/specializer.js";
import { generatePrinter } from "./printer-generator.js";
import { generateReader } from "./reader-generator.js";
import { ShapeLearner, type Shape } from "./shape.js";

export const jsonReaders = (): Specializer<QuickReader> => byShape(generateReader);

export const jsonPrinters = (): Specializer<QuickPrinter> => byShape(generatePrinter);

function byShape<Code>(generateFor: (shape: Shape) => Code | undefined): Specializer<Code> {
  const learner = new ShapeLearner();
  return new Specializer({
    learn: (sample) => learner.learn(sample),
    generate() {
      const shape = learner.takeNews();
      return shape && generateFor(shape);
    },
  });
}
