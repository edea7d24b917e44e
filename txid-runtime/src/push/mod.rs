//! Notifications, subscriptions and YANG-Push.
