/* Takes things out of a calibration, to make way for newer ones. */
#pragma once

#include "myoloop/link.h"
#include "training/workspace.h"

/* After an error, nothing has changed. */
ml_error ml_forget(ml_workspace *workspace, const ml_msg_forget *what);
