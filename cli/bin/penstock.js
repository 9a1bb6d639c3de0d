#!/usr/bin/env node
// npm links a command at install time, before anything is built, so the file that it links cannot be in dist/.
import "../dist/main.js";
