/* The requests that only ask, and have replies of their own. C only. */
#pragma once

#include "myoloop/device.h"

/* One of those that have no payload. */
ml_error ml_queries_answer(ml_device *device, ml_message_type type);
ml_error ml_queries_download(ml_device *device, const ml_msg_download *wanted);
